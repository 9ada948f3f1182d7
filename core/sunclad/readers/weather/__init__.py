"""Weather and horizon files. Every kind of weather is made into an EPW, and checked as one."""
