"""From checked settings to an equilibrium: joining the components, and judging what they return."""
