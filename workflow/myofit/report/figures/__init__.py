"""A study's figures. Every `Plot` in a module here is found, drawn and shown in the report."""
