"""Each model in the BUGS language, with sufficient statistics wherever there are any."""

# `zero ~ dpois(c - l)` and `one ~ dbern(exp(l))` add l to the log-likelihood.
_COAL_PRIOR = """
    alpha ~ dgamma(alpha_shape, alpha_rate)
    lambda1 ~ dgamma(shape, alpha)
    lambda2 ~ dgamma(shape, alpha)
    u ~ dunif(1, n)
    theta <- trunc(u)
"""

BY_YEAR = f"""{_COAL_PRIOR}
    lambda <- c(lambda1, lambda2)
    for (i in 1:n) {{ counts[i] ~ dpois(lambda[1 + step(i - theta - 1)]) }}
"""

MODELS = {
    "ChangePoint": f"""{_COAL_PRIOR}
        before <- events_by[theta]
        zero ~ dpois(1000 + theta * lambda1 + (n - theta) * lambda2
                     - before * log(lambda1) - (total - before) * log(lambda2))
    """,
    "MixtureWeight": """
        delta ~ dunif(0, 1)
        one ~ dbern(prod(second + delta * (first - second)))
    """,
    # Centred on the product, which is all that the data identify.
    "ExponentialProduct": """
        a ~ dexp(prior_rate)
        product ~ dexp(prior_rate / a)
        b <- product / a
        total ~ dgamma(n, product)
    """,
    "SemiConjugateNormal": """
        mu ~ dnorm(mu0, lambda0)
        precision ~ dgamma(a, b)
        mean ~ dnorm(mu, n * precision)
        variance ~ dgamma((n - 1) / 2, n * precision / 2)
    """,
    # c is integrated out, and then drawn from its conditional by the inverse CDF.
    "Pareto": """
        alpha ~ dgamma(n, log_excess)
        one ~ dbern(n * alpha / (n * alpha + 1))
        e ~ dexp(1)
        c <- smallest * exp(-e / (n * alpha + 1))
    """,
    # The glm module draws all the effects as one block.
    "NestedNormal": """
        mu ~ dnorm(0, 1.0E-10)
        for (g in 1:length(sizes)) { alpha[g] ~ dnorm(0, 1 / var_alpha) }
        for (i in 1:n) {
            beta[i] ~ dnorm(0, 1 / var_beta)
            y[i] ~ dnorm(mu + alpha[group[i] + 1] + beta[i], 1 / var_eps)
        }
    """,
    "Linkage": """
        theta ~ dbeta(a + y4, b + y2 + y3)
        one ~ dbern(pow((2 + theta) / 3, y1))
    """,
    "CensoredGamma": """
        theta ~ dgamma(a + r * seen, b + total)
        zero ~ dpois(1000 - log(prod(1 + theta * cuts)))
    """,
    "GroupedPoisson": """
        rate ~ dgamma(a + known_total, b + n - hidden)
        one ~ dbern(pow(1 - ppois(lowest - 1, rate), hidden))
    """,
}
STARTS = {"ChangePoint": {"u": 40.5}}
