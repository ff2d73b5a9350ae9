"""The Brittany experiment: programmes, orders by mail, and perimeters for DSOs."""
