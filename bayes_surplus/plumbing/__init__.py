"""What every layer uses and none is about: files, text, arrays, compiling, processes and progress."""
