"""The targeting part of the campaign form: its pickers, its week grid and the sentence that reads it back."""
