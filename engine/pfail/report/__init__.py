"""The report: one offline HTML file for the client."""
