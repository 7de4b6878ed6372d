"""What people see: tables, progress bars and plots. Users' text is never read as markup."""
