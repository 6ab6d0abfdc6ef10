"""From stamps or a stated step to one even sample rate."""
