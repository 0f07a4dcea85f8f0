"""The counter: receiving instruments, labelling them and handing them back."""
