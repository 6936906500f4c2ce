"""The mechanism, on arrays: resources, best paths, price rules and the clearing. It knows nothing of Mesa or files."""
