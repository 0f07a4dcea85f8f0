"""The laboratory information system: a Django project, with one app for each subject."""
