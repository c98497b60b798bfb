"""`verify`: tries a profile on the instrument itself, and puts its sound back."""
