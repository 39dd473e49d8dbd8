"""Chooses the runs that a table compares, so that all means are over the same instances."""

from typing import Literal

import pandas as pd
from pandas.api.typing import DataFrameGroupBy

from ...instances import lenient
from ...instances.errors import located
from ..columns import DERIVED, SAME_PROBLEM, SCHEMA
from .selection import Factors, named_columns

Instances = Literal["common", "all"]
_OF_THE_INSTANCE = {
    *("instance", "instance_hash", "objective_name", "instance_objective", "jobs", "machines"),
    *("generator", "factors", "instance_seed"),
}
_OF_THE_RUN = {*SCHEMA.names, *DERIVED} - _OF_THE_INSTANCE


class Comparison:
    """The runs of a result table, in one group for each label at each level of some factors.

    With `instances="common"`, a level keeps the instances that all its labels ran. Only factors of
    the instance make such a level: grouping by a run's seed or start leaves the instances the same.
    """

    def __init__(self, results: pd.DataFrame, by: Factors, instances: Instances) -> None:
        with located("instances"):
            self._wants_common = lenient.choice("common", "all")(instances) == "common"
        self.keys = [*named_columns(results, by), "label"]
        self._instance_factors = [key for key in self.keys if key not in _OF_THE_RUN]
        everything = results.reset_index(drop=True)
        is_kept = self._is_shared(everything, pd.Series(True, everything.index))
        self.runs = everything[is_kept]
        self.left_out = self._grouped(~is_kept, everything, self.keys).sum()

    def means(self, values: pd.DataFrame) -> pd.DataFrame:
        """Average `values`, which have a row for each of `runs`, over each group.

        An instance counts once, however many seeds it has. Where one label lacks a value that it
        has on other instances, that instance is in no label's mean of the column.
        """
        values = values.astype(float)
        shared = values.apply(lambda value: value.where(self._is_shared(self.runs, value.notna())))
        instance_keys = list(dict.fromkeys([*self.keys, *SAME_PROBLEM]))
        by_instance = self._grouped(shared, self.runs, instance_keys).mean()
        means = by_instance.groupby(level=self.keys, dropna=False).mean()
        return means.reindex(self.left_out.index)

    def counts(self, flags: pd.DataFrame) -> pd.DataFrame:
        """Count, for each group and each flag, the runs in which the flag is set."""
        counts = self._grouped(flags.astype(int), self.runs, self.keys).sum()
        return counts.reindex(self.left_out.index, fill_value=0)

    def table(self, *parts: pd.DataFrame) -> pd.DataFrame:
        """Join means and counts into a table, with the numbers of runs compared and left out."""
        runs = self.counts(pd.DataFrame({"runs": True}, self.runs.index))
        return pd.concat([runs, *parts], axis=1).assign(left_out=self.left_out)

    def _is_shared(self, runs: pd.DataFrame, has: pd.Series) -> pd.Series:
        """For each run, whether all labels that ever have a value also have it on its instance."""
        if not self._wants_common or runs.empty:
            return pd.Series(True, runs.index)
        labels = pd.Series(pd.factorize(runs["label"])[0], runs.index).where(has)
        on_instance = self._grouped(labels, runs, [*self._instance_factors, *SAME_PROBLEM])
        if not self._instance_factors:
            return on_instance.transform("nunique") == labels.nunique()
        at_level = self._grouped(labels, runs, self._instance_factors)
        return on_instance.transform("nunique") == at_level.transform("nunique")

    @staticmethod
    def _grouped(values: pd.DataFrame, runs: pd.DataFrame, keys: list[str]) -> DataFrameGroupBy:
        return values.groupby([runs[key] for key in keys], dropna=False)
