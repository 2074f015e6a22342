"""Methods that work from length frequencies: LB-SPR, ELEFAN, the catch curve and yield per recruit."""
