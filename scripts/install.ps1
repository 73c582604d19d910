# Installs the krait binary on Windows, after checking its checksum.
#
#   .\install.ps1 [VERSION]
#
# KRAIT_INSTALL_DIR   where to put it (default: %USERPROFILE%\.local\bin)
# KRAIT_RELEASE_URL   where releases are (default: where this script was published)
param([string]$Version)

& {
  $ErrorActionPreference = 'Stop'
  # The progress bar makes Windows PowerShell download many times slower.
  $ProgressPreference = 'SilentlyContinue'
  $builtInUrl = ''

  $url = if ($env:KRAIT_RELEASE_URL) { $env:KRAIT_RELEASE_URL } else { $builtInUrl }
  if (-not $url) { throw "Set KRAIT_RELEASE_URL to where krait's releases are published" }
  $url = $url.TrimEnd('/')
  $asset = 'krait-x86_64-pc-windows-msvc.exe'
  $folder = if ($env:KRAIT_INSTALL_DIR) { $env:KRAIT_INSTALL_DIR } else { Join-Path $HOME '.local\bin' }
  $work = Join-Path $folder ".krait.$PID"
  New-Item -ItemType Directory -Force -Path $work | Out-Null

  function Get-ReleaseFile([string]$From, [string]$Name) {
    $path = Join-Path $work $Name
    Invoke-WebRequest -UseBasicParsing -Uri "$From/$Name" -OutFile $path
    $path
  }

  try {
    if (-not $Version) { $Version = (Get-Content -Raw -LiteralPath (Get-ReleaseFile "$url/latest/download" 'VERSION')).Trim() }
    $release = "$url/download/v$($Version.TrimStart('v'))"
    $line = Get-Content -LiteralPath (Get-ReleaseFile $release 'SHA256SUMS') | Where-Object { $_.EndsWith(" $asset") }
    if (-not $line) { throw "The release has no $asset" }
    $binary = Get-ReleaseFile $release $asset
    if ((Get-FileHash -Algorithm SHA256 -LiteralPath $binary).Hash -ne $line.Split(' ')[0]) {
      throw "Checksum mismatch for $asset; nothing was installed"
    }
    $installed = & $binary --version
    if ($LASTEXITCODE -ne 0) { throw 'The download does not run on this machine; nothing was installed' }
    Move-Item -Force -LiteralPath $binary -Destination (Join-Path $folder 'krait.exe')
    Copy-Item -Force -LiteralPath (Join-Path $folder 'krait.exe') -Destination (Join-Path $folder 'kraitx.exe')
  } finally {
    Remove-Item -Recurse -Force -LiteralPath $work
  }

  Write-Output "Installed $installed in $folder"
  if (($env:Path -split ';') -notcontains $folder) {
    Write-Output "That folder is not on PATH. To add it, run: & '$folder\krait.exe' tool update-shell"
  }
}
