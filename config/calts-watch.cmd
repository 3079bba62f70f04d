@echo off
rem One scheduled check of a site: the monitor, then the status.
rem Put this file in the folder that holds bench.toml, baseline.json and runs, and set the path below.
rem If that folder holds an alert.cmd, it is called on trouble. The text is in watch.txt.
setlocal
if not defined CALTS_BENCH set "CALTS_BENCH=C:\calts-bench\Scripts\calts-bench.exe"
set "PYTHONUTF8=1"
pushd "%~dp0" || exit /b 2

"%CALTS_BENCH%" monitor bench.toml >watch.txt 2>&1 <nul
set "MONITOR=%ERRORLEVEL%"
"%CALTS_BENCH%" status runs --bench bench.toml --strict --plot trend.png >>watch.txt 2>&1
set "STATUS=%ERRORLEVEL%"
if "%MONITOR%%STATUS%"=="00" exit /b 0

type watch.txt
if exist alert.cmd call .\alert.cmd "calts-bench: the site needs attention (monitor %MONITOR%, status %STATUS%)"
if "%STATUS%"=="1" exit /b 1
if "%MONITOR%"=="0" exit /b %STATUS%
exit /b %MONITOR%
