"""The paper's figures. As in report/figures/, every `Plot` in a module here is found."""
