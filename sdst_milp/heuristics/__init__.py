"""Priority rules and local searches, which find schedules but prove nothing by themselves."""
