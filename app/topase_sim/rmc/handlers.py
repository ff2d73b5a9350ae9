"""The jobs that RMC runs."""

from topase_sim.rmc import publishing
from topase_sim.rmc.jobs import PublishDailyFiles, PublishEntityList
from topase_sim.sandboxes.dispatcher import Handler

HANDLERS = (
    Handler(PublishEntityList, publishing.publish_entity_list),
    Handler(PublishDailyFiles, publishing.publish_daily_files),
)
