"""The report's tables and charts. Each function takes a study, and yields what its runs allow."""
