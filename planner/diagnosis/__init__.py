"""Why a variant has no plan, and what would give it one."""
