"""Helbing and Molnár's social forces, used to steer and not to collide.

    evac run plugins/social_force.yaml

The forces change the velocity that people would like. Bodies and walls are still the contact
core's job, so no stiff spring is needed, and the time step stays long.
"""

import numpy as np

import evac


class SocialForce(evac.Behaviour):
    """dv/dt = (v0 e - v) / τ + Σ A exp(-gap / B) n, over people and walls."""

    name = "social-force"
    relaxation: float = 0.5  # τ, in seconds
    strength: float = 3.0  # A, in m/s²
    range: float = 0.2  # B, in metres
    behind: float = 0.3  # how much someone behind counts, against someone ahead

    def velocity(self, crowd: evac.Crowd) -> np.ndarray:
        wish = crowd.free_speed[:, None] * crowd.route_direction
        force = (wish - crowd.last_velocity) / self.relaxation
        force += self.from_people(crowd) + self.from_walls(crowd)
        velocity = crowd.last_velocity + crowd.dt * force
        speed = np.maximum(np.linalg.norm(velocity, axis=1), 1e-9)
        return velocity * np.minimum(1, crowd.free_speed / speed)[:, None]

    def from_people(self, crowd: evac.Crowd) -> np.ndarray:
        near = crowd.neighbours(2 * crowd.radius + 5 * self.range)
        towards = near.offset / near.distance[:, None]
        gap = near.distance - crowd.radius[near.owner] - crowd.everyone.radius[near.other]
        facing = (1 + (towards * crowd.route_direction[near.owner]).sum(axis=1)) / 2
        push = (
            self.strength * np.exp(-gap / self.range) * np.interp(facing, [0, 1], [self.behind, 1])
        )
        return -near.sum(push[:, None] * towards)

    def from_walls(self, crowd: evac.Crowd) -> np.ndarray:
        walls = crowd.walls(crowd.radius + 3 * self.range)
        push = np.exp(-(walls.distance - crowd.radius[walls.owner]) / self.range)
        away = -walls.sum((push / walls.distance)[:, None] * walls.offset)
        # A curved wall is many pieces, and must not push harder than a straight one.
        away /= np.maximum(walls.count, 1)[:, None]
        # Only the sideways part is kept, or a narrow door would hold slow people back for ever.
        along = (away * crowd.route_direction).sum(axis=1, keepdims=True)
        return self.strength * (away - along * crowd.route_direction)


@evac.hookimpl
def evac_behaviours() -> list[type[evac.Behaviour]]:
    return [SocialForce]
