"""How far a stated number can be trusted: on unseen arrests, and under other assumptions."""
