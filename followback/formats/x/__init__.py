"""Internal. What comes from X: archives, API pages and copied pages."""
