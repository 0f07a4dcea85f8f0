"""What an assessor asks for: the audit log's pages, evidence and the integrity check."""
