name: The US economy by industry
description: The model us-sectors, on BEA's tables for 66 industries.
extends: us-sectors

tables:
  accounts: us-industries-accounts
  flows: us-industries-inputs
