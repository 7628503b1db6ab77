"""Internal. Who follows back and when: the models, their prior and their fitting."""
