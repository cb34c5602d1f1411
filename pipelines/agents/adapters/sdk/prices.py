"""What a call cost, by the list that comes with genai-prices. Nothing is fetched."""

from contextlib import suppress
from decimal import Decimal

import genai_prices.data  # which the first sum would import, on the event loop

from ..chat import ChatCall
from ..completions import Completion
from ..providers import COMPATIBLE, OLLAMA


def published_cost(completion: Completion, call: ChatCall) -> Decimal | None:
    counts, provider = completion.usage, call.endpoint.provider
    if counts.billed is not None or provider is OLLAMA:
        return counts.billed
    usage = genai_prices.Usage(
        input_tokens=counts.input_tokens,
        output_tokens=counts.output_tokens,
        cache_read_tokens=min(counts.cached_tokens, counts.input_tokens),
    )
    # The service's name for the model comes first: on Azure, ours is that of a deployment.
    for model in filter(None, (completion.model, call.model)):
        with suppress(LookupError, ValueError):
            if provider is COMPATIBLE:  # Groq, Mistral and others are known by their address
                price = genai_prices.calc_price(usage, model, provider_api_url=call.endpoint.root)
            else:
                price = genai_prices.calc_price(usage, model, provider_id=provider.name)
            return price.total_price
    return None
