"""What the platform's readers take from files, without the checks that need a live market."""
