"""Turns a validated problem into an Instance."""

from railweave_service.timetabling.compilation.compiler import compile_problem

__all__ = ["compile_problem"]
