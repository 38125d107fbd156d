"""What people receive: tables, the report and driver sheets."""
