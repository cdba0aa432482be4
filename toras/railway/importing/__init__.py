"""A whole railway as routes, from its stations, the links between them and a map of its track."""
