"""Third stage: what each instrument holds, and the bytes that change it."""
