"""The laboratory's own certificate forms, and the language and wording of its documents."""
