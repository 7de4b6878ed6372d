"""What only text needs, in order: `encoding`, `dialect`, `split`, then `page`, `layout` and `headers`."""
