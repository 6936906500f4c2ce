"""Small things that every part needs: wording, extras, progress and Ctrl-C."""
