"""The assessment certificates (计量标准考核证书) of main standards, on which verifications rest."""
