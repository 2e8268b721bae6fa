"""Watches a run for overlaps, jumps and lost people, with none of the contact core's code.

Walls are dense clouds of points in three dimensions, and neighbours come from a k-d tree.
"""

from itertools import chain

import numpy as np
import shapely
from scipy.spatial import cKDTree

import evac
from evac.building.layout import lay_out

SAME_LEVEL = 0.7  # metres of height within which two things that overlap in plan collide
STOREY = 0.05  # heights are scaled by this in the trees, which only need to find candidates


def wall_points(building):
    """Points 1 cm apart along every edge, except where another surface carries on level."""
    surfaces = lay_out(building).surfaces
    polygons = [surface.polygon for surface in surfaces]
    tree, clouds = shapely.STRtree(polygons), []
    for surface in surfaces:
        if surface.kind in ("outside", "car"):
            continue
        points = shapely.get_coordinates(surface.polygon.boundary.segmentize(0.01))
        z = surface.height(points)
        solid = np.ones(len(points), bool)
        for other in (surfaces[k] for k in tree.query(surface.polygon.buffer(0.01))):
            if other is not surface:
                level = np.flatnonzero(np.abs(other.height(points) - z) < 0.002)
                solid[level] &= ~shapely.dwithin(other.polygon, shapely.points(points[level]), 2e-3)
        clouds.append(np.c_[points, z][solid])
    return np.concatenate(clouds)


class Audit:
    """Steps a simulation to its end, and keeps every position."""

    def __init__(self, scenario, seed=0, **settings):
        self.simulation = simulation = evac.Simulation(scenario, seed, **settings)
        self.walls = wall_points(scenario.building)
        self.wall_tree = cKDTree(self.walls * [1, 1, STOREY])
        self.overlap = 0.0
        self.lifts = scenario.building.lifts
        self.levels = np.array([floor.elevation for floor in scenario.building.floors])
        self.frames = []
        self.look()
        while not simulation.done:
            simulation.step()
            self.look()
        self.result = simulation.result()
        assert self.overlap <= 1e-3, f"an overlap of {self.overlap * 1000:.2f} mm"
        assert self.result.evacuated + len(self.result.summary["remaining"]) == self.result.people

    def look(self):
        simulation = self.simulation
        id, radius = simulation.id, simulation.radius
        xyz = np.c_[simulation.position, simulation.height]
        if self.frames:
            self.check_move(id, xyz)
        self.frames.append((id, xyz))
        if not len(id):
            return
        for lift in self.lifts:  # between floors, a body is wholly within the car
            riding = self.is_in(lift, xyz) & ~np.isin(xyz[:, 2], self.levels)
            if riding.any():
                clear = shapely.distance(shapely.points(xyz[riding, :2]), lift.car.boundary)
                self.overlap = max(self.overlap, (radius[riding] - clear).max())
        tree = cKDTree(xyz * [1, 1, STOREY])
        i, j = tree.query_pairs(2 * radius.max() + 0.01, output_type="ndarray").T
        self.note(xyz[i] - xyz[j], radius[i] + radius[j])
        reach = np.hypot(radius, SAME_LEVEL * STOREY)
        near = self.wall_tree.query_ball_point(xyz * [1, 1, STOREY], reach)
        i, j = np.repeat(np.arange(len(id)), list(map(len, near))), list(chain(*near))
        self.note(xyz[i] - self.walls[j], radius[i])

    def is_in(self, lift, xyz):
        return shapely.contains_xy(lift.car, *xyz[:, :2].T)

    def note(self, apart, needed):
        depth = needed - np.hypot(apart[:, 0], apart[:, 1])
        self.overlap = max(self.overlap, depth[np.abs(apart[:, 2]) < SAME_LEVEL].max(initial=0))

    def check_move(self, id, xyz):
        """Everyone moved by exactly velocity times dt, and no height jumped."""
        before_id, before = self.frames[-1]
        both, now, then = np.intersect1d(id, before_id, return_indices=True)
        moved = xyz[now] - before[then]
        dt = self.simulation.scenario.settings.dt
        assert np.abs(moved[:, :2] - dt * self.simulation.velocity[now]).max(initial=0) < 1e-8
        most = 4 * np.hypot(*moved[:, :2].T) + 0.01
        for lift in self.lifts:
            most[self.is_in(lift, xyz[now])] = lift.speed * dt + 1e-9
        assert (np.abs(moved[:, 2]) <= most).all()
        assert len(before_id) - len(both) <= self.simulation.evacuated

    def track(self, person):
        """One person's x, y and z at each step."""
        return np.concatenate([xyz[id == person] for id, xyz in self.frames])
