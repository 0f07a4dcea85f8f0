"""The laboratory's own methods: their drafts, their approval and their editions."""
