"""The genetic algorithm of Beasley and Chu (1996): its parameters and its main loop."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from scplib.algorithms.moves.cover import (
    add_column,
    clear,
    cost_of,
    drop_column,
    is_redundant,
    members_of,
)
from scplib.algorithms.moves.draws import below, draw_distinct
from scplib.algorithms.parameters import ImprovingParameters, choice, count, flag, number
from scplib.algorithms.search import Search, Stats
from scplib.jit import inline, kernel, scalars
from scplib.papers.beasley1996.own_crossover import (
    OwnCrossover,
    compiled,
    cross_own,
    new_own_crossover,
    why_it_failed,
)
from scplib.papers.beasley1996.own_schedule import OwnSchedule
from scplib.papers.beasley1996.population import (
    CHILD,
    COVERED,
    CROSSED,
    FIRST_PARENT,
    MUTATED,
    SECOND_PARENT,
    Population,
    add_to_next_generation,
    by_proportion,
    by_tournament,
    columns_in,
    copy_member,
    empty_population,
    flip_gene,
    have_same_genes,
    is_duplicate,
    list_genes,
    record_fitness,
    replace_unfit_member,
    take_census,
)
from scplib.papers.beasley1996.repair import (
    Workshop,
    cover_on_lists,
    new_workshop,
    repair,
    trim_on_lists,
)
from scplib.papers.beasley1996.variation import (
    CROSSOVERS,
    Crossover,
    Mutation,
    bits_to_mutate,
    cross,
    mutate,
)
from scplib.problem.instance import Instance, matrix_of, places_in, sorted_by_cost
from scplib.problem.matrix import INDEX, Matrix, columns_of

# So many duplicates in a row end a run: a tiny instance may have no new cover left to find.
PATIENCE = 1000
WARM_UP = [{"children": 1}]


@dataclass(frozen=True, kw_only=True)
class Parameters(ImprovingParameters):
    """The paper's symbols are given here; docs/methods.md explains each parameter."""

    children: int | None = count(100_000, budget=True)  # M
    population: int = count(100, at_least=2)  # N
    elite: int = count(5, at_least=1)  # k
    selection: str = choice("tournament", "proportionate")
    crossover: Any = choice(*CROSSOVERS, or_function=True)
    fusion_fitness: str = choice("scaled", "raw")
    strict_two_point: bool = flag(True)
    mutation: Any = choice("variable", "fixed", "none", or_function=True)
    mutation_bits: int = count(10, at_least=1)  # m_f
    mutation_midpoint: float = number(200, at_least=0)  # m_c
    mutation_gradient: float = number(2.0, at_least=0)  # m_g
    mutation_pool: str = choice("elite", "all")
    replacement: str = choice("steady_state", "generational")
    record_every: int = count(0)


class Breeding(NamedTuple):
    proportionate: bool
    crossover: Crossover
    mutation: Mutation
    generational: bool
    keep_stages: bool
    tally: Any  # see new_breeding


def run(instance: Instance, parameters: Parameters, search: Search) -> Stats:
    ordered, order = sorted_by_cost(instance)  # as section 3 assumes
    matrix, workshop = matrix_of(ordered), new_workshop(ordered)
    elite = elite_columns(matrix, parameters.elite)
    breeding = new_breeding(parameters, elite, instance.n_columns)
    population = empty_population(parameters.population, instance.n_columns, breeding.generational)
    tally, history = breeding.tally, []
    own = pointer = schedule = None
    if callable(parameters.mutation):
        schedule = OwnSchedule(parameters.mutation, search, parameters.children)
        breeding = breeding._replace(mutation=breeding.mutation._replace(table=schedule.table))
    if callable(parameters.crossover):
        own, before = new_own_crossover(search, order), search.clocks
        pointer = compiled(parameters.crossover)
        _evolve(matrix, population, breeding, workshop, search.rng, 0, own, pointer)
        search.set_clock(before)  # compiling does not count

    def offer(member: int) -> None:
        if population.fitness[member] < tally.best:
            tally.best = population.fitness[member]
            search.offer(order[columns_in(population, member)], tally.children)

    for member in range(population.size):  # section 3.7, step 1
        if member == 0 and search.start is not None:
            _given_member(matrix, population, member, workshop, places_in(order, search.start))
        else:
            random_member(matrix, population, member, workshop, parameters.elite, search.rng)
        offer(member)
        if search.is_over:
            break
    take_census(population)

    every = parameters.record_every
    while steps := search.next_slice(tally.children, parameters.children):
        if schedule:
            schedule.reach(int(tally.children))
            steps = min(steps, schedule.end - tally.children)
        if every and tally.children % every == 0:
            history.append(_snapshot(population, breeding))
        steps = min(steps, every - tally.children % every) if every else steps
        _evolve(matrix, population, breeding, workshop, search.rng, steps, own, pointer)
        if own and own.sizes.child < 0:
            raise why_it_failed(parameters.crossover, own, search)
        if tally.duplicates_in_a_row == PATIENCE:
            break
        offer(population.size + CHILD)

    stats: Stats = {"children": int(tally.children), "duplicates": int(tally.duplicates)}
    stats["elite_columns"] = len(elite)
    if every and tally.children:
        earlier = [entry for entry in history if entry["children"] < tally.children]
        stats["history"] = [*earlier, last := _snapshot(population, breeding)]
        if schedule:  # which need not reach beyond the last child
            last["mutated_bits"] = bits_to_mutate(breeding.mutation, int(tally.children) - 1)
        stats["last_child"] = _stages(population, order)
    return stats


@kernel
def _evolve(
    matrix: Matrix,
    population: Population,
    breeding: Breeding,
    workshop: Workshop,
    rng: np.random.Generator,
    steps: int,
    own: OwnCrossover | None,
    own_function: Any,
) -> None:
    """Section 3.7, steps 2 to 8. Returns early after the best child so far."""
    tally, child = breeding.tally, population.size + CHILD
    last = tally.children + steps
    while tally.children < last and tally.duplicates_in_a_row < PATIENCE:
        parents = _select(population, breeding, rng), _select(population, breeding, rng)
        _keep_parents(population, breeding, parents)
        if own is None:  # settled when the kernel is compiled
            cross(population, parents, child, breeding.crossover, rng)
        elif not cross_own(population, parents, child, own, own_function, rng):
            return
        _keep_stage(population, breeding, CROSSED)
        flips = mutate(population, child, breeding.mutation, tally.children, rng)
        _keep_stage(population, breeding, MUTATED)
        is_copy = flips == 0 and _is_a_parent(population, parents, child)
        if is_copy and not breeding.generational:  # a duplicate, which repair would not change
            _keep_stage(population, breeding, COVERED)
        else:
            repair(matrix, population, child, workshop, breeding.keep_stages)

        if breeding.generational:
            add_to_next_generation(population, child, tally.children)
        elif is_copy or is_duplicate(population, child):
            tally.duplicates += 1
            tally.duplicates_in_a_row += 1
            continue
        else:
            replace_unfit_member(population, child, rng)
        tally.children += 1
        tally.duplicates_in_a_row = 0
        if population.fitness[child] < tally.best:
            return


@inline
def _select(population: Population, breeding: Breeding, rng: np.random.Generator) -> int:
    if breeding.proportionate:
        return by_proportion(population, rng)
    return by_tournament(population, rng)


@inline
def _is_a_parent(population: Population, parents: tuple[int, int], child: int) -> bool:
    first, second = parents
    return have_same_genes(population, first, child) or have_same_genes(population, second, child)


@inline
def _keep_parents(population: Population, breeding: Breeding, parents: tuple[int, int]) -> None:
    if breeding.keep_stages:
        copy_member(population, parents[0], population.size + FIRST_PARENT)
        copy_member(population, parents[1], population.size + SECOND_PARENT)


@inline
def _keep_stage(population: Population, breeding: Breeding, stage: int) -> None:
    if breeding.keep_stages:
        copy_member(population, population.size + CHILD, population.size + stage)


@kernel
def random_member(
    matrix: Matrix,
    population: Population,
    member: int,
    workshop: Workshop,
    elite: int,
    rng: np.random.Generator,
) -> None:
    """Section 4.1: for every row one of its cheapest columns, then redundant ones out at random."""
    cover = workshop.cover
    clear(cover)
    for row in range(len(cover.cover_count)):
        candidates = columns_of(matrix, row)
        column = candidates[below(rng, min(elite, len(candidates)))]
        if not cover.chosen[column]:
            workshop.columns[cover.totals.columns] = column
            add_column(matrix, cover, column)
    untried = workshop.columns[: cover.totals.columns]
    for drawn in range(len(untried)):
        column = draw_distinct(rng, untried, drawn)
        if is_redundant(matrix, cover, column):
            drop_column(matrix, cover, column)
    for column in members_of(cover):
        flip_gene(population, member, column)
    record_fitness(population, member, cost_of(matrix, members_of(cover)))


@kernel
def _given_member(
    matrix: Matrix, population: Population, member: int, workshop: Workshop, cover: np.ndarray
) -> None:
    """The caller's cover, without its redundant columns."""
    for column in cover:
        flip_gene(population, member, column)
    cover_on_lists(
        matrix, population, member, workshop, list_genes(population, member, workshop.columns)
    )
    record_fitness(population, member, trim_on_lists(matrix, population, member, workshop))


def elite_columns(matrix: Matrix, elite: int) -> np.ndarray:
    """Equation 9: the union of every row's cheapest columns."""
    starts, columns = matrix.by_row
    lengths = np.diff(starts)
    is_elite = np.zeros(len(matrix.costs), np.bool_)
    for place in range(min(elite, lengths.max())):
        is_elite[columns[starts[:-1][lengths > place] + place]] = True
    return np.flatnonzero(is_elite).astype(INDEX)


def new_breeding(parameters: Parameters, elite: np.ndarray, n_columns: int) -> Breeding:
    crossover = Crossover(
        kind=0 if callable(parameters.crossover) else CROSSOVERS.index(parameters.crossover),
        scaled_fitness=parameters.fusion_fitness == "scaled",
        strict_two_point=parameters.strict_two_point,
        differences=np.empty(n_columns, INDEX),
    )
    mutation = Mutation(
        is_variable=parameters.mutation == "variable",
        final_bits=0 if parameters.mutation == "none" else parameters.mutation_bits,
        midpoint=parameters.mutation_midpoint,
        gradient=parameters.mutation_gradient,
        pool=elite if parameters.mutation_pool == "elite" else np.arange(n_columns, dtype=INDEX),
    )
    return Breeding(
        proportionate=parameters.selection == "proportionate",
        crossover=crossover,
        mutation=mutation,
        generational=parameters.replacement == "generational",
        keep_stages=parameters.record_every > 0,
        tally=scalars(children=0, duplicates=0, duplicates_in_a_row=0, best=np.inf),
    )


def _snapshot(population: Population, breeding: Breeding) -> dict[str, float]:
    children, duplicates = int(breeding.tally.children), int(breeding.tally.duplicates)
    return {
        "children": children,
        "best": float(population.totals.lowest),
        "mean": float(population.totals.total / population.size),
        "mutated_bits": bits_to_mutate(breeding.mutation, children),
        "duplicates": duplicates,
        "duplicate_rate": duplicates / max(duplicates + children, 1),
    }


def _stages(population: Population, order: np.ndarray) -> dict[str, list[int]]:
    rows = {"first_parent": FIRST_PARENT, "second_parent": SECOND_PARENT, "crossed": CROSSED}
    rows |= {"mutated": MUTATED, "covered": COVERED, "child": CHILD}
    return {
        stage: sorted(order[columns_in(population, population.size + row)].tolist())
        for stage, row in rows.items()
    }
