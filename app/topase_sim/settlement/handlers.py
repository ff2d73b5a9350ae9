"""The jobs that settlement runs, and the domain events that it subscribes to."""

from topase_sim.orders.domain_events import OrdersAccepted
from topase_sim.rmc.jobs import ApplicationsStored, LoadCurvesStored, MeteringFileReceived
from topase_sim.sandboxes.dispatcher import Handler
from topase_sim.settlement import audits, certification, dso_files, jobs, payments, timeline

HANDLERS = (
    Handler(OrdersAccepted, timeline.await_the_end_of_their_day),
    Handler(jobs.EndActivatedDay, timeline.end_activated_day),
    Handler(jobs.ControlMonth, timeline.control_month),
    Handler(LoadCurvesStored, timeline.plan_revision_if_late),
    Handler(jobs.ReviseForLateCurves, timeline.revise_for_late_curves),
    Handler(jobs.MailSupplierPayment, payments.send_the_daily_mail),
    Handler(ApplicationsStored, certification.plan_decisions),
    Handler(jobs.DecideApplications, certification.decide),
    Handler(jobs.AuditCertifications, audits.audit),
    Handler(MeteringFileReceived, dso_files.plan_if_missing),
    Handler(jobs.PublishSettlementFile, dso_files.publish),
)
