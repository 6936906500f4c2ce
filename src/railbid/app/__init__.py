"""The live app, on Mesa's SolaraViz. `session` and `picture` need no browser, and `page` needs the extra `app`."""
