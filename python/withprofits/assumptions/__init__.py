"""What is assumed: mortality, interest, expenses and lapses."""
