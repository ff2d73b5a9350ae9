"""What follows an order, by its product."""

from topase_sim.dispatch import answers
from topase_sim.dispatch.specific import answers as specific_answers

FOLLOW_UP = {"rr": answers, "specific": specific_answers}
