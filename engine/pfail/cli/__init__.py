"""The ``pfail`` command. Commands import the engine when called, so that help is quick."""
