"""From what a user asks for to a request, and from that to a change of the stored campaign."""
