"""The jobs that the Brittany experiment runs, and the domain events that it subscribes to."""

from topase_sim.brittany import jobs, link_tests, notices
from topase_sim.orders.domain_events import OrdersSent
from topase_sim.sandboxes.dispatcher import Handler

HANDLERS = (
    Handler(OrdersSent, notices.plan_order_mails),
    Handler(jobs.MailOrder, notices.mail_order),
    Handler(jobs.MissTechnicalAcknowledgement, notices.report_missing),
    Handler(jobs.MissFunctionalAcknowledgement, notices.report_missing),
    Handler(jobs.SendLinkTest, link_tests.send_link_test),
)
