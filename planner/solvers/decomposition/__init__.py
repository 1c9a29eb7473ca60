"""The `decomposition` method: Bod's period models, coordinated by a capacity model."""
