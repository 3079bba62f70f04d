<?xml version="1.0" ?>
<!-- For the Windows Task Scheduler. Change the folder, and choose a time when nobody is on the site. -->
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <RegistrationInfo>
    <Description>Monitor the antenna calibration test site, and check its status</Description>
  </RegistrationInfo>
  <Triggers>
    <CalendarTrigger>
      <StartBoundary>2025-01-01T03:30:00</StartBoundary>
      <ScheduleByDay>
        <DaysInterval>1</DaysInterval>
      </ScheduleByDay>
    </CalendarTrigger>
  </Triggers>
  <Settings>
    <MultipleInstancesPolicy>IgnoreNew</MultipleInstancesPolicy>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <!-- A killed process cannot switch RF off, so the scheduler never ends this task. -->
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <AllowHardTerminate>false</AllowHardTerminate>
    <ExecutionTimeLimit>PT0S</ExecutionTimeLimit>
    <!-- A missed check is not made up for: that could switch RF on, or move the mast, in working hours. -->
    <StartWhenAvailable>false</StartWhenAvailable>
  </Settings>
  <Actions>
    <Exec>
      <Command>C:\calts\calts-watch.cmd</Command>
      <WorkingDirectory>C:\calts</WorkingDirectory>
    </Exec>
  </Actions>
</Task>
