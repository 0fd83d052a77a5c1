<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="0.21" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0.134999999999865" color="#fdf3b8" alpha="255" label="under 13.5% survive" />
          <item value="0.14999999999985" color="#cde499" alpha="255" label="13.5% to 15% survive" />
          <item value="0.164999999999835" color="#93cd8b" alpha="255" label="15% to 16.5% survive" />
          <item value="0.17999999999982" color="#4fb08e" alpha="255" label="16.5% to 18% survive" />
          <item value="0.19499999999980502" color="#328b8e" alpha="255" label="18% to 19.5% survive" />
          <item value="0.20999999999979" color="#236382" alpha="255" label="19.5% to 21% survive" />
          <item value="inf" color="#223a6b" alpha="255" label="21% or more survive" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
