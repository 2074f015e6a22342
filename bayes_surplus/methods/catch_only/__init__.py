"""Methods that need only the catch history: CMSY, OCOM and stock reduction."""
