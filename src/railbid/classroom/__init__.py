"""A live auction for a class: the tables, the log from which a game resumes, the debrief and the server."""
