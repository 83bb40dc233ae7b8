"""Large distribution objects of PyTorch

Each is judged against its own `log_prob` at the quick level, with its other methods. The peer only
draws as many values and evaluates `log_prob` at them. Times are CPU time.
It needs the extra `torch`.
"""

import time

import samplecheck as sc


def measure() -> list[dict[str, str]]:
    import torch

    laws = torch.distributions
    torch.manual_seed(0)
    values = torch.linspace(0.5, 30, 1000)
    cases = {
        "1,000 normal laws": laws.Normal(values, values),
        "1,000 gamma laws": laws.Gamma(values, 2.0),
        "1,000 Poisson laws": laws.Poisson(values),
        "a categorical over 50,257 logits": laws.Categorical(logits=3 * torch.randn(50257)),
    }
    sc.validate(laws.Normal(0.0, 1.0), level="quick", seed=1)  # loads the plugins
    rows = []
    for name, law in cases.items():
        start = time.process_time()
        (subject,) = sc.validate(law, level="quick", seed=1).subjects
        middle = time.process_time()
        law.log_prob(law.sample((subject.n,)))
        seconds = {
            "samplecheck": middle - start,
            "drawing and log_prob": time.process_time() - middle,
        }
        times = {label: f"{value:.2f} s" for label, value in seconds.items()}
        rows.append({"law": name, "verdict": subject.verdict, **times})
    return rows
