"""The long-running programs: the worker and the auditor, with their monitoring and their logs."""
