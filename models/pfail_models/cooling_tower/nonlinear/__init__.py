"""``analysis = "nonlinear"``: the reinforced concrete shell, pushed over until it fails."""
