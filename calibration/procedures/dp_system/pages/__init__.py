"""The certificate's inner pages (appendix C) and the original record (appendix B)."""
