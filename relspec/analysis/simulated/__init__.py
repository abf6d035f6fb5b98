"""What analysis asks of the simulator: an answer where no exact method fits, and a second opinion."""
