"""Data loaders: the models of how a solver may access the particles."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from jetopt_core.errors import UnsupportedError
from jetopt_core.events import Events
from jetopt_core.overrides import guard_overrides


class DataLoader:
    """A model of how a solver may access the particles, and whether it gets working memory.

    What an algorithm costs depends on that model. For example, thrust is found faster by sorting,
    but only if there is memory to sort in. So a solver sees only the events that `load` returns,
    and takes any memory that grows with the event from `workspace`. Users choose a loader by name,
    with the option `loader`, and a solver refuses one that it cannot work with.

    To write one, subclass `ReadOnly` or `ReadWrite`, so that it is accepted wherever its parent is.
    Give it a name of its own, and override either of the methods:

        name = "my-loader"
        def load(self, events: Events) -> Events
        def workspace(self, shape, dtype=float) -> ndarray

    Then return the class from the hook `jetopt_register_loaders`. jetopt calls it with no
    arguments.

    Attributes:
        name: What the option `loader` selects.

    Examples:
        A loader that counts the working memory that solvers ask for:

        >>> from jetopt_core import ReadWrite
        >>> class Counting(ReadWrite):
        ...     name = "counting"
        ...     bytes_given = 0
        ...     def workspace(self, shape, dtype=float):
        ...         array = super().workspace(shape, dtype)
        ...         self.bytes_given += array.nbytes
        ...         return array
        >>> loader = Counting()
        >>> loader.workspace((3, 100)).shape, loader.bytes_given
        ((3, 100), 2400)
        >>> loader.serves_as("read-write")
        True
    """

    name: ClassVar[str]

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        guard_overrides(cls, DataLoader)

    def load(self, events: Events) -> Events:
        """Provide the events to the solver. By default they are passed on as they are.

        Args:
            events: A batch that is about to be solved.

        Returns:
            The same events in the same order, from wherever this loader keeps them.
        """
        return events

    def workspace(self, shape: int | tuple[int, ...], dtype: DTypeLike = float) -> NDArray[Any]:
        """Provide working memory whose size may depend on the event.

        Args:
            shape: The shape of the array.
            dtype: The type of its elements.

        Returns:
            An uninitialised array, like that of `numpy.empty`.

        Raises:
            UnsupportedError: If this loader gives no working memory, which is the default.
        """
        raise UnsupportedError(f"The {self.name} loader gives no working memory.")

    def serves_as(self, name: str) -> bool:
        """Whether a solver that needs the named loader can use this one.

        Args:
            name: A loader's name, such as `read-write`.

        Returns:
            True if that is the name of this loader, or of a class that it inherits from.
        """
        return any(vars(kind).get("name") == name for kind in type(self).__mro__)


class ReadOnly(DataLoader):
    """The loader `read-only`: a solver may read the particles, but gets no working memory.

    Only algorithms whose memory does not grow with the event can run on it.

    Attributes:
        name: `read-only`, which the option `loader` selects.

    Examples:
        Thrust then falls to the algorithm that takes O(N³) time for N particles:

        >>> import jetopt
        >>> jetopt.thrust([[0, 0, 8], [3, 0, -4], [-3, 0, -4]], loader="read-only").algorithm
        'cubic'
    """

    name = "read-only"


class ReadWrite(DataLoader):
    """The loader `read-write`: a solver may read the particles, and gets working memory too.

    This is the default for `cpu` and for annealers. The particles themselves stay unwritable.

    Attributes:
        name: `read-write`, which the option `loader` selects.

    Examples:
        >>> ReadWrite().workspace((2, 5), "int32").shape
        (2, 5)
    """

    name = "read-write"

    def workspace(self, shape: int | tuple[int, ...], dtype: DTypeLike = float) -> NDArray[Any]:
        """Allocate working memory.

        Args:
            shape: The shape of the array.
            dtype: The type of its elements.

        Returns:
            A new, uninitialised array.
        """
        return np.empty(shape, dtype)
