"""Work that outlasts a request: stored jobs in a queue, and sliders' answers in memory."""
