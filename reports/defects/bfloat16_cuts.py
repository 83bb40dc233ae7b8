"""In bfloat16, transformers' top-p and min-p cut at other tokens than the logits imply.

Both compare probabilities that are rounded to 8 bits, and top-p splits a run of ties. This is
rounding, and `generate` avoids it by converting the logits to float32 first.
"""

import torch
from transformers import MinPLogitsWarper, TopPLogitsWarper

torch.manual_seed(0)
logits = (2 * torch.randn(200, 5000) - 100).bfloat16()
for warper in TopPLogitsWarper(0.9), MinPLogitsWarper(0.05):
    narrow, wide = (warper(None, z).isfinite() for z in (logits, logits.double()))
    differ = (narrow != wide).any(1).double().mean()
    print(f"{type(warper).__name__}: {differ:.0%} of the rows keep other tokens than in float64")
