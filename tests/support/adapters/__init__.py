"""Many methods, or many kinds of array, behind one signature."""
