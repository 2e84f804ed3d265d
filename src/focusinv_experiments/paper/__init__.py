"""The experiments of Renaut, Hogue and Vatankhah (2020), which the workflow runs."""
