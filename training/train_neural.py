"""Train the part of `neural` that ships in the package: low-rank adapters and a head.

    pip install torch safetensors    # in an environment of its own, beside moodshift[neural]
    python training/train_neural.py ../shared/data/labelled -o pipeline/scoring/neural/adapters.safetensors

The defaults are the shipped recipe. The base model stays frozen, so its products run in 8 bits in both
directions. That halves the time on a CPU, and the adapters learn under rounding, as they will be run.
Adapters are those of Hu et al., "LoRA: Low-Rank Adaptation of Large Language Models".
"""

import argparse
import json
import time
from collections import defaultdict
from pathlib import Path

import numba
import numpy as np
import polars as pl
import torch
from huggingface_hub import hf_hub_download
from safetensors.torch import load_file, save_file
from torch import nn
from torch.nn import functional

from pipeline.scoring.names import LABELS
from pipeline.scoring.neural.builtin import BASE, BASE_REVISION, HEADS
from pipeline.scoring.neural.text import plain
from pipeline.scoring.neural.tokenizer import Tokenizer

WIDTH = 384
SETS = ("semeval_train", "goemotions")
HELD_OUT = 2500  # posts of each set, never trained on, by which recipes are compared
MAX_TOKENS = 64
# A step takes several groups, each of one length: nothing is padded, and a step still mixes lengths.
GROUP, GROUPS_A_STEP = 8, 4
COMMON_TOKENS, NEIGHBOURS, LIKENESS = 5000, 16, 0.3


@numba.njit(fastmath=True)
def round_rows(rows):
    rounded, scales = np.empty(rows.shape, np.int8), np.empty(len(rows), np.float32)
    bits = rows.view(np.int32)  # sizes compare as integers, which vectorises
    for i in range(len(rows)):
        top = np.int32(0)
        for j in range(rows.shape[1]):
            top = max(top, np.int32(bits[i, j] & 0x7FFFFFFF))
        scales[i] = max(np.int32(top).view(np.float32), 1e-20) / 127
        inverse = np.float32(1 / scales[i])
        for j in range(rows.shape[1]):
            rounded[i, j] = np.int8(np.rint(rows[i, j] * inverse))
    return rounded, scales


@numba.njit(fastmath=True)
def scale_back(sums, row_scales, column_scales, bias):
    result = np.empty(sums.shape, np.float32)
    for i in range(len(sums)):
        for j in range(sums.shape[1]):
            result[i, j] = np.float32(sums[i, j]) * row_scales[i] * column_scales[j] + bias[j]
    return result


class Frozen:
    """x @ weight.T + bias in 8 bits, with a scale for each token and each output."""

    def __init__(self, weight, bias):
        rounded, self.scales = round_rows(weight.contiguous().numpy())
        self.weight, self.bias = torch.from_numpy(rounded).T.contiguous(), bias.numpy()

    def __call__(self, x):
        rounded, scales = round_rows(x.detach().contiguous().numpy())
        sums = torch._int_mm(torch.from_numpy(rounded), self.weight)
        return torch.from_numpy(scale_back(sums.numpy(), scales, self.scales, self.bias))


class AdaptedProduct(torch.autograd.Function):
    @staticmethod
    def forward(context, x, down, up, linear):
        narrow = x @ down.T
        context.save_for_backward(x, narrow, down, up)
        context.linear = linear
        return linear.ahead(x).addmm_(narrow, up.T)

    @staticmethod
    def backward(context, gradient):
        x, narrow, down, up = context.saved_tensors
        through = gradient @ up
        onward = context.linear.back(gradient).addmm_(through, down) if context.needs_input_grad[0] else None
        return onward, through.T @ x, (narrow.T @ gradient).T, None


class Linear(nn.Module):
    """The base model's matrices `names`, side by side, with one adapter unless `rank` is 0."""

    def __init__(self, base, names, rank):
        super().__init__()
        weight = torch.cat([base[f"{name}.weight"] for name in names])
        self.names, self.rank = names, rank
        self.ahead = Frozen(weight, torch.cat([base[f"{name}.bias"] for name in names]))
        if rank:
            self.back = Frozen(weight.T, torch.zeros(weight.shape[1]))
            self.down = nn.Parameter(torch.randn(rank, weight.shape[1]) / weight.shape[1] ** 0.5)
            self.up = nn.Parameter(torch.zeros(weight.shape[0], rank))

    def forward(self, x):
        return AdaptedProduct.apply(x, self.down, self.up, self) if self.rank else self.ahead(x)


def normalise(x, base, name):
    return functional.layer_norm(x, [WIDTH], base[f"{name}.weight"], base[f"{name}.bias"], 1e-12)


class Layer(nn.Module):
    def __init__(self, base, number, rank):
        super().__init__()
        self.base, self.name = base, f"encoder.layer.{number}"
        parts = [f"{self.name}.attention.self.{part}" for part in ("query", "key", "value")]
        self.project = Linear(base, parts, rank)
        self.mix = Linear(base, [f"{self.name}.attention.output.dense"], rank)
        self.widen = Linear(base, [f"{self.name}.intermediate.dense"], rank)
        self.narrow = Linear(base, [f"{self.name}.output.dense"], rank)

    def forward(self, x, shapes):
        attended = []
        for group, shape in zip(self.project(x).split([a * b for a, b in shapes]), shapes, strict=True):
            query, key, value = (part.transpose(1, 2) for part in group.view(*shape, 3, HEADS, -1).unbind(2))
            result = functional.scaled_dot_product_attention(query, key, value)
            attended.append(result.transpose(1, 2).reshape(-1, WIDTH))
        x = normalise(x + self.mix(torch.cat(attended)), self.base, f"{self.name}.attention.output.LayerNorm")
        x = x + self.narrow(functional.gelu(self.widen(x)))
        return normalise(x, self.base, f"{self.name}.output.LayerNorm")


class Model(nn.Module):
    def __init__(self, base, layers, frozen, rank):
        super().__init__()
        self.base = base
        self.layers = nn.ModuleList(Layer(base, n, rank if n >= frozen else 0) for n in range(layers))
        self.head = nn.Linear(WIDTH, len(LABELS))
        # Reddit's raters drew the lines elsewhere. This takes up the difference, and does not ship.
        self.reddit = nn.Linear(WIDTH, len(LABELS))
        for parameter in [*self.head.parameters(), *self.reddit.parameters()]:
            nn.init.zeros_(parameter)

    def forward(self, groups):
        words, places, kinds = (
            self.base[f"embeddings.{name}_embeddings.weight"] for name in ("word", "position", "token_type")
        )
        x = torch.cat([(words[ids] + places[: ids.shape[1]] + kinds[0]).view(-1, WIDTH) for ids in groups])
        x, shapes = normalise(x, self.base, "embeddings.LayerNorm"), [ids.shape for ids in groups]
        for layer in self.layers:
            x = layer(x, shapes)
        parts = zip(x.split([a * b for a, b in shapes]), shapes, strict=True)
        return torch.cat([part.view(*shape, WIDTH).mean(1) for part, shape in parts])

    @torch.no_grad()
    def start_from(self, tensors):
        self.head.weight.copy_(tensors["head.weight"]), self.head.bias.copy_(tensors["head.bias"])
        for linear in self.modules():
            if isinstance(linear, Linear) and linear.rank:
                linear.down.copy_(tensors[f"{linear.names[0]}.down"])
                linear.up.copy_(torch.cat([tensors[f"{name}.up"] for name in linear.names]))

    def shipped(self):
        tensors = {"head.weight": self.head.weight, "head.bias": self.head.bias}
        for linear in self.modules():
            if isinstance(linear, Linear) and linear.rank:
                for name, up in zip(linear.names, linear.up.chunk(len(linear.names)), strict=True):
                    tensors |= {f"{name}.down": linear.down, f"{name}.up": up}
        return {name: tensor.detach().half().contiguous() for name, tensor in tensors.items()}


def read_set(folder, name):
    """(held out, for training), each a list of (token ids, class, weight, whether from Reddit)."""
    tokenizer = Tokenizer.from_file(Path(hf_hub_download(BASE, "tokenizer.json", revision=BASE_REVISION)))
    table = pl.read_csv(folder / f"{name}.csv.gz")
    table = table.with_columns(text=plain(table["text"])).unique("text", maintain_order=True)
    classes = np.array([LABELS.index(label) for label in table["label"]])
    # Each class weighs the same, as it does in mean recall.
    weights = len(classes) / np.bincount(classes) / len(LABELS)
    posts = []
    for text, label in zip(table["text"], classes.tolist(), strict=True):
        posts.append((tokenizer.ids(text, MAX_TOKENS), label, weights[label], name == "goemotions"))
    posts = [posts[i] for i in np.random.default_rng(0).permutation(len(posts))]
    return posts[:HELD_OUT], posts[HELD_OUT:]


def translations(base, posts):
    """For each common English token, the nearest ones that English posts lack: mostly its translations."""
    vectors = base["embeddings.word_embeddings.weight"]
    vectors = functional.normalize(vectors - vectors.mean(0))
    counts = np.bincount([token for post in posts for token in post[0]], minlength=len(vectors))
    english = [token for token in np.argsort(-counts, kind="stable")[:COMMON_TOKENS].tolist() if token > 3]
    others = np.flatnonzero(counts == 0)
    times_others, found = Frozen(vectors[others], torch.zeros(len(others))), {}
    for start in range(0, len(english), 250):
        tokens = english[start : start + 250]
        likeness, places = times_others(vectors[tokens]).topk(NEIGHBOURS)
        for token, alike, near in zip(tokens, likeness.numpy(), places.numpy(), strict=True):
            found[token] = others[near[alike > max(LIKENESS, 0.75 * alike[0])]].tolist()
    return found


def switched(post, neighbours, share, random):
    """The post with up to `share` of its tokens in other languages."""
    ids, *rest = post
    chosen = random.random(len(ids)) < share * random.random()
    ids = [
        int(random.choice(neighbours[token])) if switch and neighbours.get(token) else token
        for token, switch in zip(ids, chosen, strict=True)
    ]
    return ids, *rest


def steps(posts, random):
    """One pass over `posts`, as (groups of ids, classes, weights, whether from Reddit)."""
    by_length = defaultdict(list)
    for i in random.permutation(len(posts)):
        by_length[len(posts[i][0])].append(posts[i])
    groups = [same[i : i + GROUP] for same in by_length.values() for i in range(0, len(same), GROUP)]
    groups = [groups[i] for i in random.permutation(len(groups))]
    for start in range(0, len(groups), GROUPS_A_STEP):
        chosen = groups[start : start + GROUPS_A_STEP]
        _, *columns = zip(*(post for group in chosen for post in group), strict=True)
        yield [torch.tensor([post[0] for post in group]) for group in chosen], *map(torch.tensor, columns)


@torch.no_grad()
def measure(model, posts):
    results = [
        (model.head(model(groups)), classes) for groups, classes, *_ in steps(posts, np.random.default_rng(0))
    ]
    logits, classes = map(torch.cat, zip(*results, strict=True))
    right, loss = (
        (logits.argmax(1) == classes).float(),
        functional.cross_entropy(logits, classes, reduction="none"),
    )
    recall, loss = (
        np.mean([each[classes == c].mean() for c in range(len(LABELS))]) for each in (right, loss)
    )
    return f"recall {recall:.3f}, log loss {loss:.3f}"


def train(recipe):
    torch.manual_seed(0)
    random = np.random.default_rng(0)
    (held_tweets, tweets), (held_comments, comments) = (read_set(recipe.data, name) for name in SETS)
    base = load_file(hf_hub_download(BASE, "model.safetensors", revision=BASE_REVISION))
    model = Model(base, recipe.layers, recipe.frozen, recipe.rank)
    if recipe.start:
        model.start_from(load_file(recipe.start))
    plan, neighbours = [], translations(base, tweets) if recipe.switch else {}
    for _ in range(recipe.passes):
        drawn = [comments[i] for i in random.permutation(len(comments))[: recipe.comments]]
        posts = [
            switched(post, neighbours, recipe.switch, random) for post in tweets[: recipe.tweets] + drawn
        ]
        plan += steps(posts, random)
    heads = [*model.head.parameters(), *model.reddit.parameters()]
    groups = [{"params": heads, "lr": 3e-3}, {"params": list(model.layers.parameters())}]
    optimiser = torch.optim.AdamW(groups, recipe.rate, weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.LambdaLR(optimiser, lambda n: min((n + 1) / 40, 1 - n / len(plan)))
    losses = []
    for number, (ids, classes, weights, from_reddit) in enumerate(plan, 1):
        pooled = functional.dropout(model(ids), 0.1)
        logits = model.head(pooled) + from_reddit[:, None] * model.reddit(pooled)
        loss = (functional.cross_entropy(logits, classes, reduction="none") * weights).mean()
        loss.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0, foreach=True)
        optimiser.step(), schedule.step(), optimiser.zero_grad()
        losses.append(loss.item())
        if number % 100 == 0 or number == len(plan):
            recent = np.mean(losses[-100:])
            print(f"step {number} of {len(plan)}: loss {recent:.3f}, {time.process_time():.0f} s")
            settings = {name: value for name, value in vars(recipe).items() if not isinstance(value, Path)}
            save_file(model.shipped(), recipe.output, {"recipe": json.dumps(settings)})
    print(f"held-out tweets: {measure(model, held_tweets)}; comments: {measure(model, held_comments)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of semeval_train.csv.gz and goemotions.csv.gz")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--start", type=Path, help="an earlier output of the same shape, to train further")
    parser.add_argument("--layers", type=int, default=12, help="how many of the base's 12 to keep")
    parser.add_argument("--frozen", type=int, default=2, help="lower layers that get no adapter")
    parser.add_argument("--rank", type=int, default=32)
    parser.add_argument("--rate", type=float, default=5e-4)
    parser.add_argument("--passes", type=int, default=1)
    parser.add_argument("--tweets", type=int, help="tweets a pass (default: all)")
    parser.add_argument("--comments", type=int, default=8000, help="Reddit comments a pass")
    parser.add_argument("--switch", type=float, default=0.3, help="the most of a post to translate")
    train(parser.parse_args())
