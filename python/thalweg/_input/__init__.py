"""The arguments that several families take, checked and put in the form that the core reads."""
