"""The register of clients' instruments, with their owners and due dates."""
