"""Tables as people keep them, in text files and workbooks. Nothing here knows what their columns mean."""
