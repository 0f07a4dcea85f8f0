"""Work done elsewhere: a subcontractor's certificate, recorded on a job and passed on as theirs."""
