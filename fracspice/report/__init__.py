"""What people see. A view turns a result into a `Page`; the terminal, HTML and plots all come from that page."""
