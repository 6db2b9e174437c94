"""A package of myofit 0.1, which stays for programs that import `resources` from it."""
