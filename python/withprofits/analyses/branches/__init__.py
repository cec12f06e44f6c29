"""The funds, tax and distributable surplus of overseas branches."""
