"""Child processes: started, limited, measured and ended by one supervisor."""
